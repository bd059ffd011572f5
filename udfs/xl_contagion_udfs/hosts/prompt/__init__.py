"""Functions called at a command prompt, where files stand for ranges."""
