export { analyze } from './analyze/analyze.js';
export { awaitingReview } from './analyze/awaiting-review.js';
export { askLibrary } from './ask-library/ask-library.js';
export { askRecordings } from './ask-library/ask-recordings.js';
export { batch } from './batch/batch.js';
export { conversation } from './conversation/conversation.js';
export { indexRecording } from './index-recording/index-recording.js';
export { subQuestion } from './sub-question/sub-question.js';
