/** For a job that keeps many things a while and then drops them. Left to itself, the heap grows to four times what is alive. */
export async function keepHeapSmall(): Promise<void> {
  (await import('node:v8')).setFlagsFromString('--heap-growing-percent=25');
}
