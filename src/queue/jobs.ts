import { createPostgresBackend, Queue, withBackend, Worker } from 'bullmq';
import { Redis } from 'ioredis';
import pg from 'pg';

/** A job names a lane that has work waiting in PostgreSQL. Losing one, or running it twice, does no harm. */
export interface Job {
  kind: 'apply' | 'deliver';
  /** A source, or a target. */
  lane: string;
}

export interface QueueOptions {
  databaseUrl: string;
  /** Without it, BullMQ runs on PostgreSQL. */
  redisUrl?: string;
  /** Keeps two gateways that share a Redis apart. */
  storeId: string;
  onError(error: Error): void;
}

interface Closable {
  waitUntilReady(): Promise<unknown>;
  close(force?: boolean): Promise<void>;
}
interface Producer extends Closable {
  add(name: string, job: Job, options: { delay?: number; jobId?: string }): Promise<unknown>;
}

const QUEUE = 'enrolgate';
/** A busy lane holds one slot, and a job for a lane that is taken ends at once. */
const CONCURRENCY = 16;
const defaultJobOptions = { removeOnComplete: true, removeOnFail: true };

/** BullMQ does not listen to the connection on which it sets up, so a break at that moment would end the process. */
class Client extends pg.Client {
  constructor(config?: pg.ClientConfig) {
    super(config);
    this.on('error', () => {});
  }
}

/** BullMQ on either back end. */
export class Jobs {
  /** Lanes whose job is being added, and whether more work has come since. */
  private readonly adding = new Map<string, boolean>();
  /** The same for lanes that this process is working on, which need no job until it is done. */
  private readonly running = new Map<string, boolean>();
  private readonly connections: Redis[] = [];
  private queue!: Producer;
  private worker?: Closable;
  private closed = false;

  constructor(private readonly options: QueueOptions) {
    this.keepTrying(
      () =>
        (this.queue = options.redisUrl
          ? new Queue<Job>(QUEUE, { ...this.onRedis(), defaultJobOptions }).on('error', options.onError)
          : new (withBackend(createPostgresBackend).Queue)<Job>(QUEUE, {
              ...this.onPostgres(2),
              defaultJobOptions,
            }).on('error', options.onError)),
    );
  }

  /** Never waits and never fails: the work is safe in PostgreSQL, and the sweeper asks again. */
  wake(job: Job): void {
    const key = `${job.kind} ${job.lane}`;
    if (this.running.has(key)) return void this.running.set(key, true);
    const busy = this.adding.has(key);
    if (this.closed) return;
    this.adding.set(key, busy);
    if (busy) return;
    void this.queue
      .add(job.kind, job, {})
      .catch(this.options.onError)
      // A burst of messages shares a job, where each would otherwise cost one.
      .then(() => new Promise((resolve) => setTimeout(resolve, 20).unref()))
      .then(() => {
        const again = this.adding.get(key);
        this.adding.delete(key);
        if (again) this.wake(job);
      });
  }

  wakeLater(job: Job, seconds: number): void {
    const tenth = Math.ceil(Date.now() / 100 + seconds * 10) + 1;
    const jobId = `${job.kind}-${job.lane}-${tenth}`;
    if (!this.closed)
      this.queue.add(job.kind, job, { delay: tenth * 100 - Date.now(), jobId }).catch(this.options.onError);
  }

  work(handle: (job: Job) => Promise<void>): void {
    const run = async ({ data }: { data: Job }): Promise<void> => {
      const key = `${data.kind} ${data.lane}`;
      if (this.running.has(key)) return this.wake(data);
      this.running.set(key, false);
      await handle(data).finally(() => {
        const again = this.running.get(key);
        this.running.delete(key);
        if (again) this.wake(data);
      });
    };
    const { redisUrl, onError } = this.options;
    this.keepTrying(
      () =>
        (this.worker = redisUrl
          ? new Worker<Job>(QUEUE, run, { ...this.onRedis(), concurrency: CONCURRENCY }).on('error', onError)
          : new (withBackend(createPostgresBackend).Worker)<Job>(QUEUE, run, {
              ...this.onPostgres(4),
              concurrency: CONCURRENCY,
            }).on('error', onError)),
    );
  }

  /** Does not wait for running jobs, nor for long on a back end that is down. */
  async close(): Promise<void> {
    this.closed = true;
    let timer: NodeJS.Timeout | undefined;
    const patience = new Promise((resolve) => (timer = setTimeout(resolve, 2000)));
    await Promise.race([Promise.allSettled([this.worker?.close(true), this.queue.close()]), patience]);
    clearTimeout(timer);
    for (const connection of this.connections) connection.disconnect();
  }

  /** A queue or worker whose first connection has failed never tries again, so another takes its place. */
  private keepTrying(open: () => Closable): void {
    const opened = open();
    opened.waitUntilReady().catch((error: Error) => {
      if (this.closed) return;
      this.options.onError(error);
      opened.close(true).catch(() => {});
      setTimeout(() => this.closed || this.keepTrying(open), 1000).unref();
    });
  }

  private onRedis(): { connection: Redis; prefix: string } {
    const retryStrategy = (attempt: number): number => Math.min(attempt * 100, 1000);
    const connection = new Redis(this.options.redisUrl as string, {
      maxRetriesPerRequest: null,
      retryStrategy,
    });
    this.connections.push(connection.on('error', this.options.onError));
    return { connection, prefix: `{enrolgate-${this.options.storeId}}` };
  }

  private onPostgres(max: number): {
    connection: { connectionString: string; migrate: true; max: number; Client: typeof Client };
  } {
    return { connection: { connectionString: this.options.databaseUrl, migrate: true, max, Client } };
  }
}
