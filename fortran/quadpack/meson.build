# Without fused multiply-adds, results are the same on every processor.
own_quadpack = declare_dependency(
  link_with: static_library(
    'own_quadpack',
    [quadpack_sources, 'epsilon_algorithm.f90', 'quadpack_interfaces.f90', 'entry_points.f90'],
    fortran_args: [reentrant, inlining, '-ffp-contract=off'],
    pic: true,
  ),
)

test(
  'quadpack',
  executable('test_quadpack', 'tests/test_quadpack.f90', dependencies: own_quadpack, build_by_default: false),
)
