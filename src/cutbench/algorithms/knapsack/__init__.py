"""Guillotine knapsacks: the most valuable pattern for one sheet, without and with caps on the items."""
