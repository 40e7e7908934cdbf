"""The wires that carry commands, one kind a file. `robots/registry.py` lists them."""
