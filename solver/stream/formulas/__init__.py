"""What theory says of an endless line. Nothing here simulates, and the simulation uses none of it."""
