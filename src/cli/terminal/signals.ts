/** Aborts on the first of these signals. A second one ends the process, as it would have by itself. */
export function abortOnSignal(stop: AbortController, signals: NodeJS.Signals[] = ['SIGTERM', 'SIGINT']): void {
  for (const signal of signals) {
    const listener = (): void => {
      stop.abort();
      // The lock library ends the process if it finds no other listener, so `once` would leave too early.
      setImmediate(() => process.off(signal, listener));
    };
    process.on(signal, listener);
  }
}
