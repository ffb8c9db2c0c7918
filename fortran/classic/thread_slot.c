/* One pointer for each thread. DQAGE hands its integrand nothing but x, and Fortran has no thread-local storage. */
static _Thread_local void *slot;

void *dcm_thread_slot(void) { return slot; }

void dcm_set_thread_slot(void *pointer) { slot = pointer; }
