"""What a plan starts from: its settings, the plant's files, and plans that were written before."""
