"""This compendium's stages, claims and studies. It is not part of the stackair package."""
