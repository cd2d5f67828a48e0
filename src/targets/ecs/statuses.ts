import type { EcsDialect, EcsResource } from '../../formats/ecs/resource.js';
import { ecsResourceOf } from '../../formats/ecs/writer.js';
import type { EcsNaming } from '../../formats/options.js';
import { groupNameOf } from '../../model/names.js';
import { bestEcsStatus, type EcsStatus } from '../../model/states.js';
import { findCourselink, saveCourselink } from '../../store/courselinks.js';
import { eachInTurn } from '../http.js';
import { heard, heardEnrolments } from '../seats.js';
import type { Errand, Outcome, TargetContext } from '../target.js';

export interface Courselink {
  id: string;
  title: string;
  url: string;
}

/** A way to an ECS: our own, or somebody else's. */
export interface Transport {
  postStatus(resource: EcsResource): Promise<number>;
  postLink(link: Courselink): Promise<number>;
  /** Returns false if the link is no longer there. */
  replaceLink(id: number, link: Courselink): Promise<boolean>;
  /** The id of a link that we posted and did not get to note. */
  findLink(link: Courselink): Promise<number | undefined>;
  /** What became of an errand that ended in this error. */
  outcomeOf(error: unknown): Outcome;
}

export interface Receiver {
  dialect: EcsDialect;
  personIdType?: EcsNaming['personIdType'];
}

/** Moodle acts on a status only if it has imported a courselink with exactly that address from the same sender. */
async function ensureLink(
  transport: Transport,
  { session, name }: TargetContext,
  { section, sectionId }: Errand,
  resource: EcsResource,
): Promise<void> {
  const link = {
    id: resource.courseID,
    title: (section && groupNameOf(section.fields)) ?? resource.courseID,
    url: resource.courseURL,
  };
  const wanted = { section: sectionId, body: JSON.stringify(link) };
  const known = await findCourselink(session, name, [sectionId, ...(section?.formerIds ?? [])]);
  if (known?.id && known.body === wanted.body) return;
  let id = known && (known.id ?? (await transport.findLink(link)));
  if (!id || !(await transport.replaceLink(id, link))) {
    // A second link would be a second course in Moodle, so the intent is noted first.
    await saveCourselink(session, name, { ...wanted, id: null });
    id = await transport.postLink(link);
  }
  await saveCourselink(session, name, { ...wanted, id });
}

/** Turns changes into statuses, one after another. A status is for a person in a course, over all of their roles. */
export async function deliverStatuses(
  transport: Transport,
  receiver: Receiver,
  errands: readonly Errand[],
  context: TargetContext,
): Promise<(Outcome | undefined)[]> {
  const { byPerson } = await heardEnrolments(errands, context);
  const naming = { ...context.naming, personIdType: receiver.personIdType ?? context.naming.personIdType };
  const deliver = async (errand: Errand): Promise<Outcome> => {
    const { change, person, section, personId, sectionId } = errand;
    const { enrolment } = change;
    const others = (byPerson.get(personId) ?? []).filter(
      (other) => other.section === sectionId && other.role !== enrolment.role,
    );
    const own: EcsStatus = heard(enrolment, context)?.ecs ?? 'unsubscribed';
    const status = bestEcsStatus([own, ...others.map((other) => other.ecs)]);
    const subject = { enrolment: { ...enrolment, section: sectionId, person: personId }, section };
    const resource = ecsResourceOf({ ...subject, person }, status, naming);
    if (receiver.dialect === 'moodle') {
      if (resource.personIDtype === 'ecs_custom' && naming.personIdType !== 'ecs_custom') {
        return {
          result: 'retry',
          answer: `person ${personId} has no ${naming.personIdType ?? 'ecs_login'} yet, without which Moodle would ignore the status`,
        };
      }
      await ensureLink(transport, context, errand, resource);
      context.session.requireLocks();
    }
    if (status !== 'active' && status !== 'pending') {
      const told = new Set([resource.personID]);
      for (const former of errand.formerPersons) {
        const old = ecsResourceOf({ ...subject, person: former }, status, naming);
        if (old.personIDtype === resource.personIDtype && !told.has(old.personID) && told.add(old.personID))
          await transport.postStatus(old);
      }
    }
    return { result: 'delivered', answer: `${status}, as resource ${await transport.postStatus(resource)}` };
  };
  return eachInTurn(errands, 1, context.session, (errand) => deliver(errand).catch(transport.outcomeOf));
}
