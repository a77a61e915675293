"""SEOCH's margin method, PRiME (Procedures, Appendix D), and what 12.2 and 11.2.2 take from it."""
