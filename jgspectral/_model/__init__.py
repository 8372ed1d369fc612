"""What is modelled: kernels, densities, mortality and fishing. Nothing here knows a grid."""
