// Messages from any thread to the JavaScript thread.

// Passing a message costs about a microsecond while both sides are awake, and tens once one sleeps, so a
// thread spins first, at some 30 ns an iteration. Yielding instead can cost a whole time slice for each chunk.
enum { SPINS_FOR_ANSWER = 2000, SPINS_BETWEEN_CALLS = 600, SPINS_TO_OVERTAKE = 600, MAX_OVERTAKES = 100 };
#ifdef __aarch64__
#define RELAX() __asm__ volatile("isb")
#else
#define RELAX() __asm__ volatile("pause")
#endif

static const word NOWHERE = 0;

static word this_core(void) { return os->current_core ? (word)os->current_core() + 1 : NOWHERE; }

// Spinning while the other side waits for this same core would only delay it.
static int same_core(word a, word b) { return a == b && a != NOWHERE; }

// Converts to a JavaScript number. 52 bits cover a pointer, and an int whatever the register's top half holds.
static double number(word value) { return (double)(long long)(value & ((1ull << 52) - 1)); }

// Wakes the JavaScript thread, whichever way it is waiting. The caller holds the mutex.
static void signal_javascript(void) {
  if (LOAD(host->listeners)) os->wake_all(&host->arrived);
  if (SWAP(host->armed, 0)) signal_channel();
}

static void sleep_until_answered(Message *message) {
  word waiting = WAITING;
  os->init_condition(&message->answered, 0);
  lock();
  REPLACE(message->state, waiting, SLEEPING);
  // The list lets `end` wake every sleeper, including those whose messages JavaScript has already taken.
  if ((message->next_sleeper = host->sleepers)) host->sleepers->sleeper_link = &message->next_sleeper;
  *(message->sleeper_link = &host->sleepers) = message;
  while (LOAD(message->state) != ANSWERED && !host->ended) wait_for(&message->answered, FOREVER);
  if ((*message->sleeper_link = message->next_sleeper)) message->next_sleeper->sleeper_link = message->sleeper_link;
  unlock();
  if (os->destroy_condition) os->destroy_condition(&message->answered);
}

// Posts a message and waits for the JavaScript thread to answer it. False if its runtime has ended instead.
static int ask(Message *message) {
  if (LOAD(host->ended)) return 0;
  word core = message->core = this_core();
  message->state = WAITING;
  message->next = LOAD(host->inbox);
  while (!REPLACE(host->inbox, message->next, message)) continue;
  if (LOAD(host->listeners) || LOAD(host->armed)) {
    lock();
    signal_javascript();
    unlock();
  }

  int spins = message->kind == CALL_FINISHED ? SPINS_BETWEEN_CALLS : SPINS_FOR_ANSWER;
  for (; spins > 0 && !same_core(core, LOAD(host->core)); spins--) {
    if (LOAD(message->state) == ANSWERED) return 1;
    RELAX();
  }
  sleep_until_answered(message);
  return LOAD(message->state) == ANSWERED;
}

// The message may be gone the moment its thread sees the answer, so nothing touches it afterwards.
void answer(Message *message) {
  word waiting = WAITING;
  if (LOAD(host->ended) || REPLACE(message->state, waiting, ANSWERED)) return;
  lock();
  STORE(message->state, ANSWERED);
  os->wake_all(&message->answered);
  unlock();
}

// Waking a thread costs more than a cheap function's chunk, and it may then take this thread's core. So a sleeping
// thread's message is passed over for a while, as long as threads that are still awake keep posting new ones.
static Message *take_from_awake_thread(void) {
  Message *waiting = host->queue ? host->queue : LOAD(host->inbox);
  if (!waiting || LOAD(waiting->state) != SLEEPING) return 0;
  for (int spins = host->overtakes++ < MAX_OVERTAKES ? SPINS_TO_OVERTAKE : 0; spins > 0; spins--) {
    Message *newest = LOAD(host->inbox);
    if (newest && LOAD(newest->state) == WAITING && REPLACE(host->inbox, newest, newest->next)) return newest;
    RELAX();
  }
  host->overtakes = 0;
  return 0;
}

static Message *take_oldest(int spins, word limit) {
  if (!host->queue) {
    while (!LOAD(host->inbox) && spins-- > 0) RELAX();
    if (!LOAD(host->inbox)) STORE(host->core, NOWHERE);
    if (limit && !LOAD(host->inbox)) {
      lock();
      ADD(host->listeners, 1);
      if (!LOAD(host->inbox)) wait_for(&host->arrived, limit);
      ADD(host->listeners, -1);
      unlock();
    }
    for (Message *newest = SWAP(host->inbox, 0), *older; newest; newest = older) {
      older = newest->next;
      newest->next = host->queue;
      host->queue = newest;
    }
  }
  Message *message = host->queue;
  if (message) host->queue = message->next;
  return message;
}

// Answers `previous`, if any, and takes the next message. Gives 0 if none comes within `limit` microseconds.
word take(Message *previous, int spins, word limit) {
  if (LOAD(host->ended)) return 0;
  word core = this_core();
  if (previous && same_core(core, previous->core)) spins = 0;
  if (host->core != core) STORE(host->core, core);
  int comes_back = previous && spins > 0 && LOAD(previous->state) == WAITING;
  if (previous) answer(previous);
  Message *message = comes_back ? take_from_awake_thread() : 0;
  if (!message) message = take_oldest(spins, limit);
  if (!message) return 0;
  host->received[0] = number(message->kind);
  for (int index = 0; index < 3; index++) host->received[index + 1] = number(message->argument[index]);
  return (word)message;
}

static int has_work(void) { return SWAP(host->wake_pending, 0) || LOAD(host->inbox) || LOAD(host->queue); }

// Wakes the event loop although there is no message. If it is not waiting, its next wait ends at once.
static void wake_locked(void) {
  if (!LOAD(host->armed)) STORE(host->wake_pending, 1);
  signal_javascript();
}

void wake(void) {
  lock();
  wake_locked();
  unlock();
}

// Bun's way to wait: asks for one byte on the channel at the next message or `wake`.
void arm(void) {
  lock();
  STORE(host->armed, 1);
  if (has_work()) signal_javascript();
  unlock();
}

// Deno's way to wait, on a thread of Deno's: returns at a message or `wake`, or after `limit` microseconds.
void listen(word limit) {
  lock();
  ADD(host->listeners, 1);
  if (!has_work() && !host->ended) wait_for(&host->arrived, limit);
  ADD(host->listeners, -1);
  STORE(host->wake_pending, 0);
  unlock();
}
