"""From a network file to a scenario, with the demand, signals and air that we assume."""
