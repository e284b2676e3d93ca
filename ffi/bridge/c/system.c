// Locks, clocks and threads, over POSIX and Windows.

// The engine recurses over SQL. This is a main thread's usual stack; musl and macOS give other threads far less.
enum { STACK_BYTES = 8 << 20, STACK_IS_RESERVED = 0x10000, MILLION = 1000000 };
static const word FOREVER = ~0ull;

static void lock(void) { os->lock(&host->mutex); }
static void unlock(void) { os->unlock(&host->mutex); }
static void init_mutex(Primitive *mutex) { os->init_mutex(mutex, 0); }
static word monotonic_clock(void) { return os->platform == MACOS ? 6 : 1; }

static void init_condition(Primitive *condition) {
  Primitive options;
  if (os->platform == LINUX) {
    os->init_condition_options(&options);
    os->set_condition_clock(&options, monotonic_clock());
  }
  os->init_condition(condition, os->platform == LINUX ? &options : 0);
}

// The time on a clock that never goes back.
word microseconds(void) {
  word time[2];
  if (os->platform != WINDOWS) {
    os->read_clock(monotonic_clock(), (word)time);
    return time[0] * MILLION + time[1] / 1000;
  }
  os->read_clock((word)time, 0);
  os->read_clock_rate(&time[1]);
  return time[0] / time[1] * MILLION + time[0] % time[1] * MILLION / time[1];
}

// Waits for `condition`, for at most `limit` microseconds. The caller holds the mutex.
static void wait_for(Primitive *condition, word limit) {
  if (limit == FOREVER) return os->wait(condition, &host->mutex, FOREVER, 0);
  if (os->platform == WINDOWS) return os->timed_wait(condition, &host->mutex, (limit + 999) / 1000, 0);
  if (os->platform == LINUX) limit += microseconds();
  word time[2] = {limit / MILLION, limit % MILLION * 1000};
  os->timed_wait(condition, &host->mutex, (word)time, 0);
}

// Starts a detached thread. False if the system has none to give.
static int start_thread(word (*run)(word), word argument) {
  word thread = 0, options[16];
  if (os->platform == WINDOWS) {
    thread = os->create_thread(0, STACK_BYTES, (word)run, argument, STACK_IS_RESERVED, 0);
  } else {
    os->init_thread_options(options);
    os->set_stack_size(options, STACK_BYTES);
    if ((int)os->create_thread((word)&thread, (word)options, (word)run, argument, 0, 0)) thread = 0;
    os->destroy_thread_options(options);
  }
  if (thread) os->detach_thread(thread);
  return thread != 0;
}

// Gives a key for a value of each thread's own. A thread that exits with a value calls `on_exit` with it.
static word create_thread_key(void (*on_exit)(ThreadEntry *)) {
  if (os->platform == WINDOWS) return (unsigned)os->create_thread_key((word)on_exit, 0);
  word key = 0;
  return (int)os->create_thread_key((word)&key, (word)on_exit) ? FOREVER : key;
}

// Writes a byte to the channel. False if its reader has gone. The caller holds the mutex.
static int signal_channel(void) {
  word written, no_sigpipe = os->platform == MACOS ? 0x80000 : 0x4000;
  word fourth = os->platform == WINDOWS ? (word)&written : no_sigpipe;
  return host->has_channel && os->send(host->channel, "", 1, fourth, 0) > 0;
}
