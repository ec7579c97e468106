export { writeAndClose } from "../feeds/save.js";
