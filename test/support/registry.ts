/** This process's environment, which reaches the registry, less what `npm run` adds to point an inner npm back here. */
export function registryEnv() {
  const outer = Object.entries(process.env).filter(
    ([name]) => !/^npm_(config_(local_)?prefix|package_|lifecycle_)/.test(name),
  );
  return Object.fromEntries(outer) as Record<string, string>;
}
