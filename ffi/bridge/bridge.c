// The few things JavaScript cannot do for itself: stand on another thread, make that thread wait, be sure
// to finish, and pass a struct by value. Freestanding and position-independent: scripts/build-bridge.ts
// turns it into machine-code.ts, so users need no compiler. Engine threads never enter the JavaScript
// runtime; they leave a message and wait, which is why a busy or terminated runtime cannot crash them.
typedef unsigned long long word;
typedef struct { word room[8]; } Primitive; // Large enough for any platform's mutex or condition.
typedef word (*Function)(word, word, word, word, word);

#define LOAD(place) __atomic_load_n(&(place), __ATOMIC_SEQ_CST)
#define STORE(place, value) __atomic_store_n(&(place), value, __ATOMIC_SEQ_CST)
#define SWAP(place, value) __atomic_exchange_n(&(place), value, __ATOMIC_SEQ_CST)
#define ADD(place, value) __atomic_add_fetch(&(place), value, __ATOMIC_SEQ_CST)
#define REPLACE(place, expected, value) \
  __atomic_compare_exchange_n(&(place), &(expected), value, 0, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST)

enum { WAITING, SLEEPING, ANSWERED };
enum { CALL_FINISHED, SCALAR_BIND, SCALAR_CALL, TABLE_BIND, TABLE_INIT, TABLE_CALL, TABLE_LOOKUP };

// Handing over costs about a microsecond while both sides are awake, and tens once one sleeps, so a
// thread spins first, at some 30 ns a turn. Yielding instead can cost a whole time slice for each chunk.
enum { SPINS_FOR_ANSWER = 2000, SPINS_BETWEEN_CALLS = 600, SPINS_TO_OVERTAKE = 600, MAX_OVERTAKES = 100 };
#ifdef __aarch64__
#define RELAX() __asm__ volatile("isb")
#else
#define RELAX() __asm__ volatile("pause")
#endif

typedef struct Message {
  struct Message *next;
  word kind, argument[3], state, core;
  Primitive answered;
} Message;

// One for each JavaScript thread. host.ts fills the leading words, in this order.
typedef struct {
  // Windows' functions take more arguments than POSIX's, which ignore the surplus.
  void (*init_mutex)(Primitive *, word), (*lock)(Primitive *), (*unlock)(Primitive *);
  void (*init_condition)(Primitive *, word), (*destroy_condition)(Primitive *), (*wake_all)(Primitive *);
  void (*wait)(Primitive *, Primitive *, word, word), (*wait_until)(Primitive *, Primitive *, word, word);
  int (*current_core)(void); // Null where the system does not tell.
  void (*free)(void *);
  void (*copy)(word, word, word);
  void (*ring)(void);     // Wakes Bun's event loop. Null on Deno, which calls `listen` instead.
  double received[4];     // The kind and arguments of the message last taken.
  struct Guard *guard;
  word armed, sleepers, nudged, overtakes;
  word core;              // Where the JavaScript thread is serving messages, or NOWHERE.
  Message *inbox, *queue; // Newest first, from any thread; oldest first, for the JavaScript thread.
  Primitive mutex, arrived;
} Host;

// The first word of the code, patched before the page becomes executable.
extern Host *const host __attribute__((visibility("hidden")));

static const word FOREVER = ~0ull, NOWHERE = 0;

static word this_core(void) { return host->current_core ? (word)host->current_core() + 1 : NOWHERE; }

// To spin while the other side waits for this very core would only hold it up.
static int same_core(word a, word b) { return a == b && a != NOWHERE; }

// What a JavaScript number holds. That covers a pointer, and an int whatever the register's top half has.
static double number(word value) { return (double)(long long)(value & ((1ull << 52) - 1)); }

void setup(void) {
  host->init_mutex(&host->mutex, 0);
  host->init_condition(&host->arrived, 0);
}

static void wake_sleepers(void) {
  host->lock(&host->mutex);
  host->wake_all(&host->arrived);
  host->unlock(&host->mutex);
}

// Posts a message and returns once the JavaScript thread has answered it.
static void ask(Message *message) {
  word core = message->core = this_core();
  message->state = WAITING;
  message->next = LOAD(host->inbox);
  while (!REPLACE(host->inbox, message->next, message)) continue;
  if (LOAD(host->sleepers)) wake_sleepers();
  if (SWAP(host->armed, 0)) host->ring();

  int spins = message->kind == CALL_FINISHED ? SPINS_BETWEEN_CALLS : SPINS_FOR_ANSWER;
  for (; spins > 0 && !same_core(core, LOAD(host->core)); spins--) {
    if (LOAD(message->state) == ANSWERED) return;
    RELAX();
  }
  word waiting = WAITING;
  host->init_condition(&message->answered, 0);
  host->lock(&host->mutex);
  REPLACE(message->state, waiting, SLEEPING);
  while (LOAD(message->state) != ANSWERED) host->wait(&message->answered, &host->mutex, FOREVER, 0);
  host->unlock(&host->mutex);
  if (host->destroy_condition) host->destroy_condition(&message->answered);
}

// The message may be gone the moment its thread sees the answer, so nothing touches it afterwards.
void answer(Message *message) {
  word waiting = WAITING;
  if (REPLACE(message->state, waiting, ANSWERED)) return;
  host->lock(&host->mutex);
  STORE(message->state, ANSWERED);
  host->wake_all(&message->answered);
  host->unlock(&host->mutex);
}

// To wake a thread costs more than a cheap function's chunk, and it may then take this thread's core. So
// a sleeper is left for a while, as long as threads that are still awake keep coming back.
static Message *overtaker(void) {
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

static Message *oldest(int spins, int block) {
  if (!host->queue) {
    while (!LOAD(host->inbox) && spins-- > 0) RELAX();
    if (!LOAD(host->inbox)) STORE(host->core, NOWHERE);
    if (block && !LOAD(host->inbox)) {
      host->lock(&host->mutex);
      ADD(host->sleepers, 1);
      while (!LOAD(host->inbox)) host->wait(&host->arrived, &host->mutex, FOREVER, 0);
      ADD(host->sleepers, -1);
      host->unlock(&host->mutex);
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

// Answers `previous`, if any, and takes the next message. With none, gives 0 unless told to `block`.
word take(Message *previous, int spins, int block) {
  word core = this_core();
  if (previous && same_core(core, previous->core)) spins = 0;
  if (host->core != core) STORE(host->core, core);
  int comes_back = previous && spins > 0 && LOAD(previous->state) == WAITING;
  if (previous) answer(previous);
  Message *message = comes_back ? overtaker() : 0;
  if (!message) message = oldest(spins, block);
  if (!message) return 0;
  host->received[0] = number(message->kind);
  for (int index = 0; index < 3; index++) host->received[index + 1] = number(message->argument[index]);
  return (word)message;
}

// Asks for one `ring` at the next message, or at once if one is here already.
void arm(void) {
  STORE(host->armed, 1);
  if (LOAD(host->inbox) && SWAP(host->armed, 0)) host->ring();
}

// Returns at a message, a `nudge` or the deadline, and takes nothing. Deno runs it on a thread of its own.
void listen(word deadline) {
  host->lock(&host->mutex);
  ADD(host->sleepers, 1);
  if (!LOAD(host->inbox) && !LOAD(host->nudged)) host->wait_until(&host->arrived, &host->mutex, deadline, 0);
  ADD(host->sleepers, -1);
  STORE(host->nudged, 0);
  host->unlock(&host->mutex);
}

void nudge(void) {
  STORE(host->nudged, 1);
  wake_sleepers();
}

// A thread that makes blocking calls. The answer to each report is its next call, or none to end it.
typedef struct {
  Function function;
  word argument[5];
  Message report;
} Caller;

word run_caller(Caller *caller) {
  while (caller->function) {
    word *a = caller->argument;
    caller->report.kind = CALL_FINISHED;
    caller->report.argument[0] = (word)caller;
    caller->report.argument[1] = caller->function(a[0], a[1], a[2], a[3], a[4]);
    ask(&caller->report);
  }
  host->free(caller);
  return 0;
}

// A call that the JavaScript thread makes itself. This has the shape of a comparison, for `bsearch` to call it.
typedef struct { Function function; word argument[5]; double result; } Frame;
word relay(Frame *frame) {
  word *a = frame->argument;
  frame->result = number(frame->function(a[0], a[1], a[2], a[3], a[4]));
  return 0;
}

// A Worker can be terminated between any two lines of JavaScript, but not inside a call. So what must never be left
// half done, since every later `open` would wait for the rest, is one call here. The structs are database.ts's.
void init_mutex(Primitive *mutex) { host->init_mutex(mutex, 0); }

typedef struct { Function open; word cache, path, config, database, error; } Opening;
word open_database(Opening *it, Primitive *mutex) {
  if (mutex) host->lock(mutex);
  word state = it->open(it->cache, it->path, (word)&it->database, it->config, (word)&it->error);
  if (mutex) host->unlock(mutex);
  return state;
}

enum { CLAIM_HAS_FUNCTIONS = 2 }; // As in claims.ts.
typedef struct { word database, connection; void (*close)(word *), (*disconnect)(word *); word *claim, *retired; } Ending;
word end_database(Ending *it) {
  it->close(&it->database);
  if (it->claim) {
    if (LOAD(*it->claim) & CLAIM_HAS_FUNCTIONS) ADD(*it->retired, 1);
    STORE(*it->claim, 0);
  }
  it->disconnect(&it->connection);
  return 0;
}

// The callbacks given to the engine.
static void call_back(word kind, word info, word first, word second) {
  Message message;
  message.kind = kind;
  message.argument[0] = info;
  message.argument[1] = first;
  message.argument[2] = second;
  ask(&message);
}
void on_scalar_bind(word info) { call_back(SCALAR_BIND, info, 0, 0); }
void on_scalar_call(word info, word input, word output) { call_back(SCALAR_CALL, info, input, output); }
void on_table_bind(word info) { call_back(TABLE_BIND, info, 0, 0); }
void on_table_init(word info) { call_back(TABLE_INIT, info, 0, 0); }
void on_table_call(word info, word output) { call_back(TABLE_CALL, info, output, 0); }
void on_table_lookup(word info, word name, word data) { call_back(TABLE_LOOKUP, info, name, data); }

// The bind of a function that other JavaScript threads can see. Only this thread knows the top half of a valid argument.
typedef struct Guard { Function get_parameter, is_null, get_uint64, destroy_value, set_error; word secret, message; } Guard;
void on_guarded_bind(word info) {
  Guard *guard = host->guard;
  word value = guard->get_parameter(info, 0, 0, 0, 0);
  int known = !(char)guard->is_null(value, 0, 0, 0, 0) && guard->get_uint64(value, 0, 0, 0, 0) >> 32 == guard->secret;
  guard->destroy_value((word)&value, 0, 0, 0, 0);
  if (known) on_table_bind(info);
  else guard->set_error(info, guard->message, 0, 0, 0);
}

word on_copy_id(word id) { return id; }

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
typedef struct { word from; unsigned to, length; } Piece;
void gather(word block, Piece *piece, int count) {
  for (; count > 0; count--, piece++) host->copy(block + piece->to, piece->from, piece->length);
}

// Calls `function(first, item)` for each item until one call fails, so that a batch costs one change of thread.
word call_each(Function function, word first, word *item, word count) {
  for (; count > 0; count--, item++) if ((int)function(first, *item, 0, 0, 0)) return 1;
  return 0;
}
