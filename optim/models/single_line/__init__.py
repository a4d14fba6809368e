"""What the short-turn and express models share: one line, its flows, and runnable train paths."""
