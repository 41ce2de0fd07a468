// A long list of which only the pages near what is being looked at are fetched and kept.

export const PAGE_SIZE = 200;
const PAGES_KEPT = 100;

/**
 * What a `VirtualList` needs of its items.
 * @template T
 * @typedef {Pick<PagedList<T>, "total" | "peek" | "get">} Items
 */

/** @template T */
export class PagedList {
  /** @type {Map<number, T[]>} */
  #pages = new Map();
  /** @type {Map<number, Promise<void>>} */
  #requests = new Map();
  #fetchPage;

  /**
   * @param {number} total
   * @param {(offset: number, limit: number) => Promise<T[]>} fetchPage
   * @param {T[]} [firstPage] the first `PAGE_SIZE` items, or all if there are fewer
   */
  constructor(total, fetchPage, firstPage) {
    this.total = total;
    this.#fetchPage = fetchPage;
    if (firstPage) {
      this.#pages.set(0, firstPage);
    }
  }

  /**
   * A list that is in memory already. It follows the array as that grows.
   * @template U
   * @param {U[]} items
   * @returns {Items<U>}
   */
  static of(items) {
    return {
      get total() {
        return items.length;
      },
      peek: (index) => items[index],
      get: async (index) => items[index],
    };
  }

  /**
   * The item, if its page is here.
   * @param {number} index
   */
  peek(index) {
    return this.#pages.get(Math.floor(index / PAGE_SIZE))?.[index % PAGE_SIZE];
  }

  /**
   * The item, after fetching its page if need be.
   * @param {number} index
   * @returns {Promise<T>}
   */
  async get(index) {
    const page = Math.floor(index / PAGE_SIZE);
    if (!this.#pages.has(page)) {
      const request = this.#requests.get(page) ?? this.#load(page);
      this.#requests.set(page, request);
      await request.finally(() => this.#requests.delete(page));
    }
    const item = this.peek(index);
    if (item === undefined) {
      throw new Error("The list has changed. Reload the page.");
    }
    return item;
  }

  /** @param {number} page */
  async #load(page) {
    this.#pages.set(page, await this.#fetchPage(page * PAGE_SIZE, PAGE_SIZE));
    if (this.#pages.size > PAGES_KEPT) {
      const [oldest] = this.#pages.keys();
      this.#pages.delete(oldest);
    }
  }
}
