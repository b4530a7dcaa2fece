#!/usr/bin/env node
import { runBundled } from './run-bundled.js';

/** They gain nothing from a quick start, and share zod and Temporal's packages with libraries that the bundle lacks. */
const STAYS_UP = ['serve', 'mcp', 'worker'];

// A stack trace should name the modules.
if (STAYS_UP.includes(process.argv[2] ?? '') || process.env.SONIC_DEBUG) await (await import('./program.js')).run();
else await runBundled();
