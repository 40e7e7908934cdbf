"""The methods, one module each, beside the parts that several of them share."""
