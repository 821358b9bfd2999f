# Where the islands run. Results do not depend on this file, so editing it reruns nothing.
workers: null  # local processes; null means one for each core, up to the number of islands
cluster: null  # or an ipyparallel connection file or profile; see docs/guides/cluster.md
