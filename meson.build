project(
  'dcmcli',
  'c',
  'fortran',
  meson_version: '>=1.3',
  default_options: ['buildtype=release'],
)

py = import('python').find_installation(pure: false)

# Meson takes no patterns, so the folders of byte code are listed.
byte_code = run_command(
  py, '-c', 'import glob; print(*glob.glob("**/__pycache__", root_dir="dcmcli", recursive=True))', check: true,
).stdout().split()
install_subdir('dcmcli', install_dir: py.get_install_dir(), exclude_directories: byte_code)

# What `dcm init` prints.
install_subdir('configs', install_dir: py.get_install_dir() / 'dcmcli' / 'examples', strip_directory: true)

subdir('fortran')
