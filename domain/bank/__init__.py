"""The bank accounts and payment references by which a statement's lines are known. No clause governs them."""
