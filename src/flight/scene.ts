import { CameraModel } from '../geo/camera.js';
import { frameCenterOf, type Position } from '../geo/geometry.js';
import type { Earth } from '../geo/ground.js';
import { isLack, LACKS, type Lack } from '../geo/lacks.js';
import { AT, Pose } from '../geo/pose.js';
import { isInPicture, type Optics, type Spot } from '../geo/rays.js';
import { extentsOf, sentPlaceOf, targetsIn, type VmtiTarget } from '../geo/targets.js';
import type { Vmti } from '../misb/st0903.js';
import { aspectOf, type PictureSize } from '../video/sequence.js';
import type { KlvPacket } from './packet.js';
import { type RecordView, vmtiIn } from './record.js';
import { isInForce } from './stages/parts.js';

export interface PlacedTarget {
  id: number;
  place: Position | Lack;
  /** Whether the place comes from its pixels. */
  estimated: boolean;
}

/** What is remembered of one program: its last pose, and the sizes of the picture in which targets are given and of its video. */
interface Viewpoint {
  pose: Pose;
  time: number;
  frameSize: PictureSize | undefined;
  picture: PictureSize | undefined;
}

const NO_TARGETS: PlacedTarget[] = [];

/** Follows the merged records of one input, and puts on the ground what the last of them shows. */
export class Scene {
  /** These are of the record that was read last. */
  pose = new Pose();
  vmti: Vmti | undefined = undefined;
  /** Whether it tells of a camera at all. */
  hasCamera = false;
  private packet!: KlvPacket;
  private viewpoint!: Viewpoint;
  private spare = new Pose();
  private readonly viewpoints = new Map<number | null, Viewpoint>();

  constructor(readonly earth: Earth) {}

  /** For reading a part of the same input again. It knows only the pictures' sizes. */
  anew(): Scene {
    const scene = new Scene(this.earth);
    for (const [program, { frameSize, picture }] of this.viewpoints)
      Object.assign(scene.viewpointOf(program), { frameSize, picture });
    return scene;
  }

  read(view: RecordView): this {
    const { packet } = view;
    const viewpoint = this.viewpointOf(packet.program);
    const pose = this.spare.read(view.slots, view.count);
    this.pose = pose;
    this.packet = packet;
    this.viewpoint = viewpoint;
    this.hasCamera =
      pose.has(AT.sensorLatitude) || pose.has(AT.frameCenterLatitude) || pose.has(AT.cornerLatitudePoint1Full);
    if (this.hasCamera) {
      this.spare = viewpoint.pose;
      viewpoint.pose = pose;
      viewpoint.time = packet.time ?? 0;
    }
    viewpoint.picture = packet.picture ?? viewpoint.picture;
    this.vmti = vmtiIn(view);
    const { frameWidth, frameHeight } = this.vmti ?? {};
    if (frameWidth && frameHeight) viewpoint.frameSize = { width: Number(frameWidth), height: Number(frameHeight) };
    return this;
  }

  /** The size of the picture in which targets are given, which need not be sent with each set of them. */
  get frameSize(): PictureSize | undefined {
    return this.viewpoint.frameSize ?? this.viewpoint.picture;
  }

  /** It holds until the next record is read. */
  camera(optics?: Optics): CameraModel {
    return this.cameraAt(this.viewpoint.pose, this.packet.program, optics);
  }

  /** The program's camera in another pose. */
  cameraAt(pose: Pose, program: number | null, optics?: Optics): CameraModel {
    const { frameSize, picture = frameSize } = this.viewpointOf(program);
    return new CameraModel(pose, this.earth, { aspect: picture && aspectOf(picture), ...optics });
  }

  /** The record's VMTI targets that have a place or pixels. In a stream of their own, they go by the program's last pose. */
  targets(most = Infinity): PlacedTarget[] {
    const { vmti } = this;
    if (!vmti) return NO_TARGETS;
    const center = frameCenterOf(this.pose);
    let camera: CameraModel | undefined;
    const placed: PlacedTarget[] = [];
    for (const target of targetsIn(vmti)) {
      if (placed.length >= most) break;
      const sent = sentPlaceOf(target, center);
      const spot = sent ? undefined : this.spotOf(target);
      if (sent) placed.push({ id: target.targetId, place: sent, estimated: false });
      if (!spot) continue;
      camera ??= this.camera({ across: vmti.horizontalFieldOfView, down: vmti.verticalFieldOfView });
      const isRecent = isInForce(Math.abs((this.packet.time ?? 0) - this.viewpoint.time));
      const place = isLack(spot) ? spot : isRecent ? camera.groundAt(spot) : LACKS.position;
      placed.push({ id: target.targetId, place, estimated: true });
    }
    return placed;
  }

  private spotOf(target: VmtiTarget): Spot | Lack | undefined {
    const { centroid, box } = extentsOf(target, this.frameSize ?? { width: 1, height: 1 });
    const part = centroid ?? box;
    if (!part) return undefined;
    const spot: Spot = [(part[0] + part[2]) / 2, (part[1] + part[3]) / 2];
    return !this.frameSize ? LACKS.frameSize : isInPicture(spot) ? spot : LACKS.unseen;
  }

  private viewpointOf(program: number | null): Viewpoint {
    let viewpoint = this.viewpoints.get(program);
    if (!viewpoint) {
      viewpoint = { pose: new Pose(), time: Number.NaN, frameSize: undefined, picture: undefined };
      this.viewpoints.set(program, viewpoint);
    }
    return viewpoint;
  }
}
