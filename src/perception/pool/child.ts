// The entry point of the pool's processes. Each answers one call at a time.
import { answer } from './answer.js';
import type { InferenceRequest } from './models.js';

process.on('message', async (call: InferenceRequest) => process.send?.(await answer(call)));
process.on('disconnect', () => process.exit());
// Ctrl-C reaches the whole process group, but what becomes of the work is for the parent to decide.
process.on('SIGINT', () => undefined);
