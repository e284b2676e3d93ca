// Starts a Postgres server of its own for tests, in a temporary folder. It is installed first if there is none.
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import process from "node:process";

/** A running server. Disposing of it stops it, and deletes its files. */
export interface Postgres extends AsyncDisposable {
  /** The folder of its socket, or 127.0.0.1. */
  readonly host: string;
  readonly port: number;
  /** The superuser, who has a database of the same name. */
  readonly user: string;
  readonly password: string;
  /** The folder that holds `psql` and Postgres's other programs. */
  readonly programs: string;
}

const DEBIAN_VERSIONS = "/usr/lib/postgresql";
const NOBODY = 65534;
const isRoot = process.getuid?.() === 0;

/** The folder of Postgres's programs, if it is installed. */
export function findPostgres(): string | undefined {
  const versions = existsSync(DEBIAN_VERSIONS) ? readdirSync(DEBIAN_VERSIONS) : [];
  const debian = versions.sort((one, other) => Number(other) - Number(one))
    .map((version) => join(DEBIAN_VERSIONS, version, "bin"));
  return [...debian, ...(process.env.PATH ?? "").split(delimiter)]
    .find((folder) => ["initdb", "postgres"].every((program) => existsSync(join(folder, program))));
}

function installPostgres(): string {
  // A developer's own machine is never asked for more rights.
  const asRoot = isRoot ? [] : process.env.CI ? ["sudo", "-n"] : undefined;
  if (asRoot && spawnSync("apt-get", ["--version"]).status === 0) {
    for (const args of [["update"], ["install", "--no-install-recommends", "postgresql"]]) {
      const [command, ...rest] = [...asRoot, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq", ...args];
      execFileSync(command, rest, { stdio: "inherit" });
    }
  }
  const programs = findPostgres();
  if (programs) return programs;
  throw new Error("Found no Postgres. Install it, and put the folder that holds initdb and postgres on the PATH.");
}

// Postgres refuses to run as root. The last flag stops it if this process is killed.
const asNobody = ["setpriv", `--reuid=${NOBODY}`, `--regid=${NOBODY}`, "--clear-groups", "--pdeathsig=QUIT"];

async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** Starts a server on a private socket, or with `loopback` on a free port of 127.0.0.1. */
export async function startPostgres({ loopback = false } = {}): Promise<Postgres> {
  const programs = findPostgres() ?? installPostgres();
  const folder = mkdtempSync(join(tmpdir(), "postgres-")), data = join(folder, "data");
  const user = "postgres", password = randomUUID(), port = loopback ? await freePort() : 5432;
  const remove = (): void => rmSync(folder, { recursive: true, force: true });

  function start(
    program: string,
    args: string[],
  ): { stop(): void; log: AsyncIterable<string>; ended: Promise<unknown[]> } {
    const [command, ...rest] = [...isRoot ? asNobody : [], join(programs, program), ...args];
    const child = spawn(command, rest, { cwd: folder, stdio: ["ignore", "ignore", "pipe"] });
    return { stop: () => child.kill("SIGQUIT"), log: child.stderr.setEncoding("utf8"), ended: once(child, "close") };
  }

  try {
    writeFileSync(join(folder, "password"), password);
    if (isRoot) chownSync(folder, NOBODY, NOBODY);
    const setup = start("initdb", [
      ...["-D", data, "-U", user, "--pwfile=password", "--auth-local=trust", "--auth-host=scram-sha-256"],
      ...["--locale=C", "--encoding=UTF8", "--no-sync"],
    ]);
    const errors = await Array.fromAsync(setup.log);
    if ((await setup.ended)[0] !== 0) throw new Error(`initdb failed: ${errors.join("")}`);

    const settings = [
      `listen_addresses=${loopback ? "127.0.0.1" : ""}`,
      `port=${port}`,
      `unix_socket_directories=${folder}`,
      "fsync=off",
      "timezone=UTC",
    ];
    const server = start("postgres", ["-D", data, ...settings.flatMap((setting) => ["-c", setting])]);
    await new Promise<void>((resolve, reject) => {
      // The log is read to its end, or the server would block on it.
      (async () => {
        let log: string | undefined = "";
        for await (const text of server.log) {
          if (log === undefined || !(log += text).includes("ready to accept connections")) continue;
          log = undefined;
          resolve();
        }
        throw new Error(`Postgres did not start: ${log}`);
      })().catch(reject);
    });
    return {
      host: loopback ? "127.0.0.1" : folder,
      port,
      user,
      password,
      programs,
      async [Symbol.asyncDispose]() {
        server.stop();
        await server.ended;
        remove();
      },
    };
  } catch (error) {
    remove();
    throw error;
  }
}
