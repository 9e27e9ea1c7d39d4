"""The one causal chain from EEG to triggers, for training, evaluation and live use alike."""
