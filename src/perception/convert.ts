// The entry point that converts downloaded weights, in a process of its own since that takes seconds and much memory.
import { convertMoonshine } from './convert-moonshine.js';
import { loadOnnx } from './onnx.js';
import { convertWhisper } from './whisper-ggml.js';

const [model, folder = '', runtime = ''] = process.argv.slice(2);
await (model === 'whisper' ? convertWhisper(folder) : convertMoonshine(loadOnnx(runtime), folder));
