async function setFlags(flags: string): Promise<void> {
  (await import('node:v8')).setFlagsFromString(flags);
}

/** For a job that keeps many things a while and then drops them. Left to itself, the heap grows to four times what is alive. */
export const limitHeapGrowth = () => setFlags('--heap-growing-percent=25');

/** For a job that also keeps some records to its end. It slows one that drops nearly all it has kept. */
export async function keepHeapSmall(): Promise<void> {
  await limitHeapGrowth();
  // At first all records stay, from which the engine would conclude that every later one is long-lived.
  await setFlags('--no-allocation-site-pretenuring');
  // The young generation costs three times its size. A small one is collected sooner than threads could be woken.
  await setFlags('--semi-space-growth-factor=1 --no-parallel-scavenge');
}
