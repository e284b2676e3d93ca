// Opening and closing, and closing whatever a runtime leaves open when it ends.
// A Worker can be terminated between any two lines of JavaScript, but not inside a call. So each step that must never
// be left half done is one call here.

enum { INTERRUPT_EVERY_MICROSECONDS = 1000, END_EXPECTED_MICROSECONDS = MILLION };

#define FOR_EACH_SLOT(slot) \
  for (SlotPage *page = host->pages; page; page = page->next) \
    for (Slot *slot = page->slots; slot < (Slot *)(page + 1); slot++)

typedef struct Opening { Function open; word path, config, database, is_private, error; } Opening;

// Of two threads that wait in the cache for a closing instance, the slower would erase the other's new entry, and
// nobody could open the file again until that instance had closed too. So files are opened one at a time.
word open_database(Opening *it) {
  Shared *shared = host->shared;
  if (!it->is_private) os->lock(&shared->cache_mutex);
  word state = it->open(shared->cache, it->path, it->database, it->config, (word)&it->error);
  if (!it->is_private) os->unlock(&shared->cache_mutex);
  return state;
}

void destroy_handle(Slot *slot) {
  if (slot->kind == CONNECTION) {
    lock();
    slot->kind = CLOSING_CONNECTION;
    unlock();
  }
  slot->destroy(slot->handle);
}

static void release_lock(InstanceLock *held) {
  if (LOAD(held->instance) & FUNCTIONS) ADD(host->shared->function_locks_released, 1);
  STORE(held->instance, 0);
  STORE(held->owner, 0);
}

static void begin_close(void) { ADD(host->shared->closes, (1ull << 32) + 1); }
static void end_close(void) { ADD(host->shared->closes, -1); }

// Once its handles have gone, the cache no longer gives an instance out. So its lock can go before its connections do.
void close_database(Slot *database, InstanceLock *held, Slot *last_connection) {
  begin_close();
  destroy_handle(database);
  if (held) release_lock(held);
  destroy_handle(last_connection);
  end_close();
}

static void destroy_all(word kind) {
  FOR_EACH_SLOT(slot) if (slot->kind == kind) slot->destroy(slot->handle);
}

static word clean_up(word unused) {
  // The engine forgets an interrupt as each statement starts, so it is repeated until every call has returned.
  lock();
  do {
    FOR_EACH_SLOT(slot) if (slot->kind == CONNECTION && slot->handle[0]) host->engine.duckdb_interrupt(slot->handle[0]);
    if (LOAD(host->call_threads)) wait_for(&host->changed, INTERRUPT_EVERY_MICROSECONDS);
  } while (LOAD(host->call_threads));
  unlock();

  Shared *shared = host->shared;
  begin_close();
  destroy_all(DATABASE);
  for (word index = 0; index < LOAD(shared->locks_used) && index < MAX_LOCKS; index++) {
    if (LOAD(shared->locks[index].owner) == (word)host) release_lock(&shared->locks[index]);
  }
  destroy_all(STATEMENT);
  destroy_all(CONNECTION);
  end_close();
  ADD(shared->cleanups, -1);
  return 0;
}

// Declares that the runtime has ended. Its waiting threads go on, and a new thread closes what it had open.
void end(void) {
  lock();
  int first = !host->ended;
  if (first) {
    ADD(host->shared->cleanups, 1);
    STORE(host->ended, 1);
    for (Message *sleeper = host->sleepers; sleeper; sleeper = sleeper->next_sleeper) os->wake_all(&sleeper->answered);
    os->wake_all(&host->arrived);
    os->wake_all(&host->changed);
    if (SWAP(host->has_channel, 0)) os->close(host->channel);
  }
  unlock();
  if (first && !start_thread(clean_up, 0)) ADD(host->shared->cleanups, -1);
}

static word end_unless_cancelled(word due) {
  lock();
  for (word now; host->end_expected && !host->ended && (now = microseconds()) < due;) {
    wait_for(&host->changed, due - now);
  }
  word expected = host->end_expected;
  unlock();
  if (expected) end();
  ADD(host->shared->cleanups, -1);
  return 0;
}

// For an error that may be the last thing that the runtime reports. It is ended unless it soon calls this with 0.
void expect_end(word expected) {
  lock();
  int starts = expected && !host->end_expected;
  host->end_expected = expected;
  os->wake_all(&host->changed);
  unlock();
  if (!starts) return;
  ADD(host->shared->cleanups, 1);
  if (!start_thread(end_unless_cancelled, microseconds() + END_EXPECTED_MICROSECONDS)) ADD(host->shared->cleanups, -1);
}

static void on_thread_exit(ThreadEntry *entry) {
  // Windows also calls this as the process exits, when it has already killed the threads that may hold our locks.
  if (os->process_is_exiting && os->process_is_exiting()) return;
  for (; entry; entry = entry->older) entry->end();
}

// Whether the runtime that is starting on this host's thread takes the place of this host's. Bun can run several
// globals on one thread, but closes the sockets of one that it discards.
static int was_replaced(word runtime_id) {
  lock();
  int replaced = runtime_id != host->runtime_id && !signal_channel();
  unlock();
  return replaced;
}

// False if the system has no thread key left.
word init_shared(Shared *shared) {
  init_mutex(&shared->cache_mutex);
  shared->thread_key = create_thread_key(on_thread_exit);
  return (unsigned)shared->thread_key != ~0u;
}

// Ends the hosts whose runtimes this one replaces, and has this one ended when its thread exits.
void attach(Shared *shared) {
  host->shared = shared;
  host->entry = (ThreadEntry){(ThreadEntry *)os->get_thread_value(shared->thread_key), end, was_replaced};
  for (ThreadEntry **link = &host->entry.older, *entry; (entry = *link);) {
    if (entry->was_replaced(host->runtime_id)) {
      entry->end();
      *link = entry->older;
    } else {
      link = &entry->older;
    }
  }
  os->set_thread_value(shared->thread_key, (word)&host->entry);
}

// A call to make when the process exits, after the last of the program's own listeners.
typedef struct ExitCall { struct ExitCall *next; Frame frame; } ExitCall;
void make_exit_calls(void) {
  for (ExitCall *call = LOAD(host->exit_calls); call; call = call->next) relay(&call->frame);
}
