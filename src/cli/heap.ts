const FLAGS = [
  // Left to itself, the heap grows to four times what is alive.
  '--heap-growing-percent=25',
  // Where the first objects of a kind all stay, every later one would be put among the long-lived.
  '--no-allocation-site-pretenuring',
  // The young generation costs three times its size. A small one is collected sooner than threads could be woken.
  '--semi-space-growth-factor=1',
  '--no-parallel-scavenge',
];

/** For a job that keeps many things a while and then drops them. */
export async function keepHeapSmall(): Promise<void> {
  (await import('node:v8')).setFlagsFromString(FLAGS.join(' '));
}
