import { CameraModel } from '../geo/camera.js';
import type { Earth } from '../geo/ground.js';
import { Pose } from '../geo/pose.js';
import { joinObservers, type Observer } from '../transport/observer.js';
import type { Locator } from '../video/locator.js';
import { PictureSizes } from '../video/picture-size.js';
import { aspectOf, type PictureSize } from '../video/sequence.js';
import type { KlvPacket } from './packet.js';
import type { Pipeline } from './pipeline.js';
import { throughStages } from './stages/index.js';

/** More frames than this are never begun and not yet shown. */
const MAX_UNSHOWN = 4096;

/** Finds the camera of the frame that a locator finds, in the same pass. Between two packets it is interpolated. */
export class FrameCamera {
  readonly observer: Observer;
  private readonly pipeline: Pipeline;
  private readonly pose = new Pose();
  /** The offset of the frame that the pose is of. */
  private posed = -1;
  /** Each size that the picture has had up to that frame and a little beyond, from the offset of its first frame on. */
  private readonly sizes: { offset: number; size: PictureSize }[] = [];

  constructor(
    private readonly locator: Locator,
    private readonly earth: Earth,
  ) {
    this.pipeline = throughStages(
      {
        write: ({ packet, slots, count }) => {
          this.pose.read(slots, count);
          this.posed = count > 0 ? (packet.frame?.offset ?? -1) : -1;
        },
        end() {},
      },
      { interpolate: true, wants: ({ offset }) => offset === locator.best?.offset },
    );
    const probes = new PictureSizes(true);
    let offset = 0;
    const noting: Observer = {
      pes(stream, header) {
        if (stream.isVideo) offset = header.offset;
      },
      video: () => {
        this.note(offset, probes.of(locator.program ?? null));
        return false;
      },
    };
    this.observer = joinObservers(locator.observer, this.pipeline.observer ?? {}, probes, noting);
  }

  readonly onPacket = (packet: KlvPacket): void => this.pipeline.write(packet);

  /** Once the locator has its result. There is no camera where no telemetry is in force. */
  result(): { size: PictureSize | undefined; camera: CameraModel | undefined } {
    this.pipeline.end();
    const offset = this.locator.best?.offset ?? 0;
    const size = (this.sizes.findLast((change) => change.offset <= offset) ?? this.sizes[0])?.size;
    const optics = { aspect: size && aspectOf(size) };
    return { size, camera: this.posed === offset ? new CameraModel(this.pose, this.earth, optics) : undefined };
  }

  private note(offset: number, size: PictureSize | undefined): void {
    const { sizes } = this;
    const last = sizes.at(-1)?.size;
    if (!size || (size.width === last?.width && size.height === last.height)) return;
    while (sizes.length > 1 && sizes[1].offset <= (this.locator.best?.offset ?? 0)) sizes.shift();
    if (sizes.length < MAX_UNSHOWN) sizes.push({ offset, size });
  }
}
