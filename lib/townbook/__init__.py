"""What the notebooks of the city model need. It is not part of the stackair package.

It lies beside `compendium`, so that work on it reruns none of the paper's stages.
"""
