export { functionLocksReleased as retiredClaims, InstanceLock as Claim, LockFlag as Mark } from "./instance-lock.ts";
