/* Which builds of the kernel this processor and its operating system can run. */
#include <Python.h>

static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "_cpu", .m_size = -1};

PyMODINIT_FUNC PyInit__cpu(void) {
    int avx2 = 0, avx512 = 0;
#ifdef __x86_64__
    avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    avx512 = avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
             __builtin_cpu_supports("avx512vl");
#endif
    PyObject *module = PyModule_Create(&definition);
    if (module && (PyModule_AddIntConstant(module, "avx2", avx2) || PyModule_AddIntConstant(module, "avx512", avx512)))
        Py_CLEAR(module);
    return module;
}
