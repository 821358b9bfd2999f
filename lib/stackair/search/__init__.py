"""Islands, trials, checkpoints and the cache. Nothing here knows a model of traffic."""
