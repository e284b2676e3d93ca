// Calls into the engine that JavaScript cannot make directly.

// A thread that makes blocking calls. The answer to each report is its next call, or no function to end it.
typedef struct CallThread {
  Function function;
  word argument[5];
  Message report;
} CallThread;

static word run_call_thread(word address) {
  CallThread *thread = (CallThread *)address;
  word *a = thread->argument;
  do {
    thread->report.kind = CALL_FINISHED;
    thread->report.argument[0] = address;
    thread->report.argument[1] = thread->function(a[0], a[1], a[2], a[3], a[4]);
  } while (ask(&thread->report) && thread->function);
  host->engine.duckdb_free(thread);
  ADD(host->call_threads, -1);
  return 0;
}

word start_call_thread(word thread) {
  ADD(host->call_threads, 1);
  if (start_thread(run_call_thread, thread)) return 1;
  ADD(host->call_threads, -1);
  return 0;
}

// A call that the JavaScript thread makes itself. This has the shape of a comparison, for `bsearch` to call it.
typedef struct Frame { Function function; word argument[5]; double result; } Frame;
word relay(Frame *frame) {
  word *a = frame->argument;
  frame->result = number(frame->function(a[0], a[1], a[2], a[3], a[4]));
  return 0;
}

// Calls `function(first, item)` for each item until one call fails, so that a batch costs one change of thread.
word call_each(Function function, word first, word *item, word count) {
  for (; count > 0; count--, item++) if ((int)function(first, *item, 0, 0, 0)) return 1;
  return 0;
}

// Runs a pending statement, as `duckdb_execute_pending` does. That function spins whenever the engine's other threads
// have all the work, which takes a core from the JavaScript function that they are waiting for. This one sleeps then,
// for an eighth of the time that it has been idle, so a statement is never delayed by much.
word finish_without_spinning(word pending, word result) {
  enum { NOT_READY = 1, NO_TASKS = 3, SPIN_MICROSECONDS = 200, MAX_SLEEP_MICROSECONDS = 1000 };
  word idle_since = 0;
  for (int state; (state = host->engine.duckdb_pending_execute_task(pending)) == NOT_READY || state == NO_TASKS;) {
    if (state == NOT_READY) idle_since = 0;
    else if (!idle_since) idle_since = microseconds();
    word idle = idle_since ? microseconds() - idle_since : 0;
    if (idle < SPIN_MICROSECONDS) continue;
    lock();
    wait_for(&host->changed, idle / 8 < MAX_SLEEP_MICROSECONDS ? idle / 8 : MAX_SLEEP_MICROSECONDS);
    unlock();
  }
  // If an earlier step has failed, this puts its error in the result.
  return host->engine.duckdb_execute_pending(pending, result);
}

// The same for a prepared statement. `start` is `duckdb_pending_prepared`, or its streaming version.
word execute_without_spinning(int (*start)(word, word *), word statement, word result) {
  word pending = 0;
  start(statement, &pending);
  word state = finish_without_spinning(pending, result);
  host->engine.duckdb_destroy_pending(&pending);
  return state;
}

// Structs by value. Every one that the binding passes is made of integers and pointers alone.
typedef struct { word part[2]; } Bytes16;
typedef struct { word part[3]; } Bytes24;
typedef struct { word part[6]; } Bytes48;
typedef struct { double percent; word done, total; } Progress;
word pass16(word (*function)(Bytes16), Bytes16 *value) { return function(*value); }
word pass24(word (*function)(Bytes24), Bytes24 *value) { return function(*value); }
word pass48(word (*function)(Bytes48), Bytes48 *value) { return function(*value); }
void read_progress(Progress (*function)(word), word connection, double *to) { *to = function(connection).percent; }

// Copies scattered strings into one block, so that a vector of them costs one call.
typedef struct { word from; unsigned to, length; } Range;
void gather(word block, Range *range, int count) {
  for (; count > 0; count--, range++) os->copy(block + range->to, range->from, range->length);
}
