"""What the notebooks need to be DVC stages: params, inputs, outputs, text and the runner."""
