# Where the islands run. Results do not depend on this file, so editing it reruns nothing.
workers: null  # local processes; null means one for each core
cluster: null  # or an ipyparallel connection file or profile; see docs/cluster.md
