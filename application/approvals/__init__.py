"""Four eyes: one person proposes entries, and another reviews them and approves or rejects them."""
