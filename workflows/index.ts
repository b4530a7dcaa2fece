export { analyze } from './analyze.js';
export { batch } from './batch.js';
export { conversation } from './conversation.js';
export { indexRecording } from './index-recording.js';
export { subQuestion } from './sub-question.js';
