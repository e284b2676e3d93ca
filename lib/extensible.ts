/**
 * Something on which a higher layer keeps state, such as a session or an instance. The state is an object of that
 * layer's own class, so the class is its owner, and the lower layer need not know of it.
 */
export class Extensible {
  #extensions: Map<unknown, unknown> | undefined;

  /** The one object of this class that belongs to this. It is made on first use, and lives as long as this does. */
  extension<T>(Class: new (owner: this) => T): T {
    const extensions = this.#extensions ??= new Map();
    if (!extensions.has(Class)) extensions.set(Class, new Class(this));
    return extensions.get(Class) as T;
  }
}
