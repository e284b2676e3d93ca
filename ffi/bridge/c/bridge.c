// The few things that JavaScript cannot do for itself: run on another thread, make that thread wait, finish a job even
// if its runtime is terminated, and pass a struct by value. The code is freestanding and position-independent, and
// scripts/build-bridge.ts turns it into machine-code.ts, so users need no compiler.
//
// Nothing here holds a pointer into the JavaScript runtime. Other threads leave a message and wait for the answer,
// which is why a busy or terminated runtime cannot crash them.
#include "host.h"

#include "system.c"
#include "mailbox.c"
#include "alarm.c"
#include "calls.c"
#include "lists.c"
#include "bytes.c"
#include "callbacks.c"
#include "cleanup.c"

void setup(void) {
  init_mutex(&host->mutex);
  init_condition(&host->arrived);
  init_condition(&host->changed);
}
