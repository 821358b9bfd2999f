"""`stackair import`. The readers load only when it runs, so that `--help` stays quick."""

import argparse

from stackair.base.errors import InputError
from stackair.importers.network.options import Options, flag_of


def run(args: argparse.Namespace) -> None:
    try:
        options = Options.parse({name: getattr(args, name) for name in Options.model_fields})
    except InputError as error:
        raise InputError(error.cause, flag_of(error.key)) from None

    from stackair.base.progress import to_stderr
    from stackair.conversion.importing import run_import

    print(run_import(args.source, options, args.output, args.force, to_stderr).report)
