import type { Route } from '../route.js';
import { blackboardRoutes } from './blackboard.js';
import { ecsCourselinkRoutes } from './ecs-courselinks.js';
import { ecsStatusRoutes } from './ecs-statuses.js';
import { ecsSystemRoutes } from './ecs-system.js';
import { feedRoutes } from './feeds.js';
import { messageRoutes } from './messages.js';
import { operationRoutes } from './operations.js';
import { questionRoutes } from './questions.js';
import { recordRoutes } from './records.js';
import { targetRoutes } from './targets.js';

export const ROUTES: readonly Route[] = [
  ...feedRoutes,
  ...messageRoutes,
  ...recordRoutes,
  ...questionRoutes,
  ...targetRoutes,
  ...operationRoutes,
  ...blackboardRoutes,
  ...ecsStatusRoutes,
  ...ecsCourselinkRoutes,
  ...ecsSystemRoutes,
];
