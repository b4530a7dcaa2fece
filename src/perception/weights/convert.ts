// The entry point that converts downloaded weights, in a process of its own since that takes seconds and much memory.

import { loadOnnx } from '../onnx/runtime.js';
import { convertMoonshine } from './convert-moonshine.js';
import { convertWhisper } from './convert-whisper.js';

const [model, folder = '', runtime = ''] = process.argv.slice(2);
await (model === 'whisper' ? convertWhisper(folder) : convertMoonshine(loadOnnx(runtime), folder));
