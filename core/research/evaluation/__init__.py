"""How well does a method tell movement from rest? The papers' procedures, and comparisons."""
