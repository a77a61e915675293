"""Proof that nothing was altered: verifying, sealing, inquiry packs and checked copies."""
