"""SEOCH's PRiME (Appendix D), what 12.2 and 11.2.2 take from it, and the daily cover of a requirement."""
