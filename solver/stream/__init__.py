"""The endless line, worked out quickly: two kernels that simulate it, and the formulas for it."""
