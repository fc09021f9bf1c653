"""Free (non-guillotine) cuts of rectangles: packers, the exact packing test, pricing and branch-and-price."""
