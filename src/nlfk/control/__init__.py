"""The PTO gains of most power."""
