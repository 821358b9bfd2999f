# The city that every stage works on. The folder holds the scenario and every file that it names,
# and may hold a paper.yaml with published results to compare against.
folder: params/guadalajara
scenario: scenario.yaml
