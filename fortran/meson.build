numpy_include = run_command(py, '-c', 'import numpy; print(numpy.get_include())', check: true).stdout().strip()
f2py_include = run_command(py, '-c', 'import numpy.f2py; print(numpy.f2py.get_include())', check: true).stdout().strip()

# Plain flags, since include_directories refuses a virtual environment that lies inside the source tree.
f2py_flags = ['-I' + numpy_include, '-I' + f2py_include]
f2py_support = custom_target(
  output: 'fortranobject.c',
  command: [py, '-c', 'import shutil, sys; shutil.copyfile(*sys.argv[1:])', f2py_include / 'fortranobject.c', '@OUTPUT@'],
)
f2py_dep = declare_dependency(
  compile_args: f2py_flags,
  link_with: static_library('f2py_support', f2py_support, c_args: f2py_flags, dependencies: py.dependency(), pic: true),
)
f2py = [py, '-m', 'numpy.f2py', '--quiet', '--lower']

# Without -frecursive, gfortran makes large local arrays static, and threads would share them.
reentrant = ['-frecursive']

subdir('integrand')
