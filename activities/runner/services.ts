import type { AgentServices } from '../../src/agent/services.js';
import type { PassageSource } from '../../src/domain/passage.js';
import type { Perception } from '../../src/perception/perception.js';

/** What the activities are built from. */
export interface ActivityServices extends AgentServices {
  perception: Perception;
  countWindow(source: PassageSource | 'voices', outcome: 'made' | 'stored' | 'unread'): void;
}
