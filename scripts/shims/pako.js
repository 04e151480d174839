// isomorphic-git's deflate, from Node's own zlib instead of 45 KB of JavaScript.
import { deflateSync, inflateSync } from "node:zlib";

export default { deflate: deflateSync, inflate: inflateSync };
