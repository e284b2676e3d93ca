new BroadcastChannel("entered").postMessage(null);
for (;;);
