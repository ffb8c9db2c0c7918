project(
  'dcmcli',
  'c',
  'fortran',
  version: '0.1.0',
  license: 'BSD-3-Clause',
  meson_version: '>=1.3',
  default_options: ['buildtype=release'],
)

py = import('python').find_installation(pure: false)

install_subdir('dcmcli', install_dir: py.get_install_dir())

subdir('fortran')
