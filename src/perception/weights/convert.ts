// The entry point that converts downloaded weights, in a process of its own since that takes seconds and much memory.

import { loadOnnx } from '../onnx/runtime.js';
import { convertMoonshine } from './convert-moonshine.js';
import { convertSpeakers } from './convert-speakers.js';
import { convertWhisper } from './convert-whisper.js';

const [model, folder = '', runtime = ''] = process.argv.slice(2);
if (model === 'whisper') await convertWhisper(folder);
else if (model === 'speakers') await convertSpeakers(folder);
else await convertMoonshine(loadOnnx(runtime), folder);
