// The state that JavaScript and C share. The build exports the layout of each struct, and the values of each named
// enum, to machine-code.ts. Every field is one or more whole words.
typedef unsigned long long word;
typedef word (*Function)(word, word, word, word, word);
typedef struct { word storage[8]; } Primitive; // Large enough for any platform's mutex or condition.

#define LOAD(place) __atomic_load_n(&(place), __ATOMIC_SEQ_CST)
#define STORE(place, value) __atomic_store_n(&(place), value, __ATOMIC_SEQ_CST)
#define SWAP(place, value) __atomic_exchange_n(&(place), value, __ATOMIC_SEQ_CST)
#define ADD(place, value) __atomic_add_fetch(&(place), value, __ATOMIC_SEQ_CST)
#define REPLACE(place, expected, value) \
  __atomic_compare_exchange_n(&(place), &(expected), value, 0, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST)

enum Platform { LINUX, MACOS, WINDOWS };

// The operating system's functions, which system.ts looks up. One that a platform does not need is null.
// Where Windows' function takes more arguments than POSIX's, both are given them, and POSIX's ignores the surplus.
typedef struct System {
  word platform;
  void (*init_mutex)(Primitive *, word), (*lock)(Primitive *), (*unlock)(Primitive *);
  void (*init_condition)(Primitive *, Primitive *), (*destroy_condition)(Primitive *), (*wake_all)(Primitive *);
  void (*init_condition_options)(Primitive *), (*set_condition_clock)(Primitive *, word);
  void (*wait)(Primitive *, Primitive *, word, word), (*timed_wait)(Primitive *, Primitive *, word, word);
  void (*read_clock)(word, word), (*read_clock_rate)(word *);
  word (*create_thread)(word, word, word, word, word, word);
  void (*detach_thread)(word), (*init_thread_options)(word *), (*set_stack_size)(word *, word);
  void (*destroy_thread_options)(word *);
  word (*create_thread_key)(word, word), (*get_thread_value)(word), (*set_thread_value)(word, word);
  char (*process_is_exiting)(void);
  int (*current_core)(void);
  int (*send)(word, const char *, word, word, word);
  void (*close)(word);
  void (*copy)(word, word, word);
} System;

// The libduckdb functions that C calls by itself, under their own names.
typedef struct Engine {
  void (*duckdb_free)(void *), (*duckdb_interrupt)(word);
  int (*duckdb_pending_execute_task)(word), (*duckdb_execute_pending)(word, word);
  void (*duckdb_destroy_pending)(word *);
  void (*duckdb_scalar_function_bind_set_error)(word, const char *);
  void (*duckdb_scalar_function_set_error)(word, const char *), (*duckdb_bind_set_error)(word, const char *);
  void (*duckdb_init_set_error)(word, const char *), (*duckdb_function_set_error)(word, const char *);
} Engine;

enum MessageKind { CALL_FINISHED, SCALAR_BIND, SCALAR_CALL, TABLE_BIND, TABLE_INIT, TABLE_CALL, TABLE_LOOKUP };
enum { WAITING, SLEEPING, ANSWERED };

// What a thread asks of the JavaScript thread.
typedef struct Message {
  struct Message *next;
  word kind, argument[3], state, core;
  struct Message *next_sleeper, **sleeper_link;
  Primitive answered;
} Message;

// In the order in which they are destroyed when the runtime ends. Only a CONNECTION may be interrupted.
enum HandleKind { UNUSED, DATABASE, STATEMENT, CONNECTION, CLOSING_CONNECTION };

// Holds one engine handle, or a whole `duckdb_result`. The engine's destructors zero it, and accept it when it is zero.
typedef struct Slot {
  word handle[6], kind;
  void (*destroy)(word *);
} Slot;

typedef struct SlotPage {
  struct SlotPage *next;
  Slot slots[63];
} SlotPage;

// Other copies of the bridge in this process, of other releases too, use the next three structs.
// Raise the version with any change to them. `next`, `version` and `library` must stay first in every version.
enum SharedConstant { SHARED_VERSION = 1, MAX_LOCKS = 16383 };
enum LockFlag { CONFIGURED = 1, FUNCTIONS = 2, CONFIGURING = 4 };

// Says that a host has an instance open. The flags are in the low bits of the instance's address.
typedef struct InstanceLock { word owner, instance; } InstanceLock;

// One for each process and libduckdb.
typedef struct Shared {
  word next, version, library;
  word cache, thread_key;
  word cleanups;       // How many hosts are being cleaned up.
  word function_locks_released;
  word locks_used;     // Every lock beyond this many is free.
  Primitive cache_mutex;
  InstanceLock locks[MAX_LOCKS];
  // These take the place of a last lock, so that earlier releases can share the struct.
  word catalog_changes; // Rises whenever a thread may have changed a catalog.
  word closes;          // How many closes have begun, in the high half, and how many are running, in the low.
} Shared;

// A host, in the list of those on its thread.
typedef struct ThreadEntry {
  struct ThreadEntry *older;
  void (*end)(void);
  int (*was_replaced)(word runtime_id);
} ThreadEntry;

// One for each JavaScript runtime. It is never freed, and neither is the code: an instance may still call back.
typedef struct Host {
  System system;
  Engine engine;
  Shared *shared;
  struct Guard *guard;
  SlotPage *pages;
  struct ExitCall *exit_calls;
  word runtime_id;
  word has_channel, channel; // The socket or pipe that wakes Bun's event loop. Deno calls `listen` instead.
  word ended;                // The runtime has gone, so no message will be answered.
  double received[4];        // The kind and arguments of the message last taken.
  word armed, listeners, wake_pending, overtakes;
  word core;                 // Where the JavaScript thread is serving messages, or NOWHERE.
  Message *inbox, *queue;    // Newest first, from any thread; oldest first, for the JavaScript thread.
  Message *sleepers;
  word call_threads, alarm, alarm_running, end_expected;
  ThreadEntry entry;
  Primitive mutex, arrived, changed;
} Host;

// The first word of the code, patched before the page becomes executable.
extern Host *const host __attribute__((visibility("hidden")));
#define os (&host->system)
