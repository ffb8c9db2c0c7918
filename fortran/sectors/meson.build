sector_sources = files(
  'sector_data.f90',
  'sector_contour.f90',
  'sector_corners.f90',
  'sector_stencil.f90',
  'sector_integrand.f90',
)
