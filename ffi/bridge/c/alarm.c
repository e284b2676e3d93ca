// The thread behind timers.ts. It runs only while timers are in use.

enum { ALARM_IDLE_MICROSECONDS = 2 * MILLION };

static word run_alarm(word unused) {
  lock();
  while (host->alarm && !host->ended) {
    word now = microseconds(), due = host->alarm;
    if (due <= now) {
      host->alarm = 0;
      wake_locked();
    }
    wait_for(&host->changed, due <= now ? ALARM_IDLE_MICROSECONDS : due - now);
  }
  host->alarm_running = 0;
  unlock();
  return 0;
}

// Wakes the event loop at the time `due`, in place of any earlier alarm. False if no thread could be started.
word set_alarm(word due) {
  lock();
  host->alarm = due;
  if (host->alarm_running) os->wake_all(&host->changed);
  word running = host->alarm_running = host->alarm_running || start_thread(run_alarm, 0);
  unlock();
  return running;
}
