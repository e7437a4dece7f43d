# numba keys its cache on the CPU's name and features; fixing them lets the cache travel.
export NUMBA_CPU_NAME=generic
export NUMBA_CPU_FEATURES=""
