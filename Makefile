export PATH := $(CURDIR)/.venv/bin:$(PATH)
ENV := .venv/.built
PYTEST := .venv/bin/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadgroup

.PHONY: tutorial report town everything env test quick lint lab bench verify requirements

report: $(ENV)  ## the paper's case, up to its report
	.venv/bin/dvc repro report

# DVC does not know the files beside a source, so the first line looks for edits of those.
town: $(ENV)  ## the city model, on the town that params/town.yaml names
	sh tools/stage town_params
	.venv/bin/dvc repro town_report

everything: $(ENV)  ## both, with the studies and the findings
	.venv/bin/dvc repro

env: $(ENV)

test: $(ENV)
	$(PYTEST)

quick: $(ENV)  ## without the pipeline, a browser, SUMO and the longest checks
	$(PYTEST) -m "not slow"

lint: $(ENV)
	.venv/bin/ruff check
	.venv/bin/ruff format --check
	.venv/bin/mypy

lab: $(ENV)
	.venv/bin/jupyter lab $(FLAGS)

bench: $(ENV) .venv-bench/.built
	.venv/bin/python -m benchmarks

tutorial: $(ENV)  ## run it again, and store it with its outputs
	sh tools/stage tutorial

verify: $(ENV)  ## this run's metrics against the committed ones
	.venv/bin/python -m compendium.verify

requirements:  ## pin again after a change to pyproject.toml; needs uv
	echo 'setuptools>=77' | uv pip compile pyproject.toml - --all-extras --universal \
		--python-version 3.12 --generate-hashes --no-header --no-annotate -q -o requirements.txt

$(ENV): requirements.txt
	sh tools/make-env.sh .venv
	touch $@

# If the peers do not install, the benchmarks say so and go on.
.venv-bench/.built: benchmarks/peers.txt | $(ENV)
	.venv/bin/python -m venv --clear .venv-bench
	-.venv-bench/bin/python -m pip install --quiet -r $< && touch $@
