export { analyze } from './analyze/analyze.js';
export { awaitingReview } from './analyze/awaiting-review.js';
export { batch } from './batch/batch.js';
export { conversation } from './conversation/conversation.js';
export { indexRecording } from './index-recording/index-recording.js';
export { subQuestion } from './sub-question/sub-question.js';
