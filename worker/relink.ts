import type { Gateway } from '../src/gateway/gateway.js';
import { homeOf, rehome } from '../src/model/moves.js';
import { LINK, type Pair } from '../src/model/rows.js';
import type { Session } from '../src/store/database.js';
import { strayClaims } from '../src/store/touches.js';
import { ViewEditor } from './view-editor.js';

/**
 * Brings every source's claims to the persons and groups that a message defined or renamed. Each source has a
 * transaction of its own, under its own lock, so that two sources never wait for each other.
 */
export async function relink({ config }: Gateway, session: Session, message: number): Promise<void> {
  const { courseUrlTemplate } = config.ecs;
  for (const source of Object.keys(config.sources)) {
    await session.transaction(async () => {
      await session.lock(`view ${source}`);
      const editor = new ViewEditor(session, message, { journal: false, courseUrlTemplate });
      for await (const claims of strayClaims(session, message, source)) {
        await editor.edit(
          async (loader) => {
            await loader.entities(
              'person',
              claims.map((claim) => claim.person),
            );
            await loader.entities(
              'group',
              claims.flatMap(({ slot, group, person }) => (slot === LINK ? [group, person] : group)),
            );
            await loader.candidates(
              claims.flatMap((claim) => claim.loose ?? []),
              courseUrlTemplate,
            );
            await loader.pairs(
              claims.flatMap((claim): Pair[] => [
                [claim.group, claim.person],
                homeOf(loader.world, claim, courseUrlTemplate).pair,
              ]),
            );
          },
          (world) => {
            for (const stale of claims) {
              const claim = world.find(stale);
              if (claim) rehome(world, claim, courseUrlTemplate);
            }
          },
        );
        await editor.settle();
      }
      await editor.storeTouches();
    });
  }
}
