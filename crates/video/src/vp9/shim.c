/* The calls into libvpx. Its structures change from version to version, so only C reads them. */

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <vpx/vp8cx.h>
#include <vpx/vp8dx.h>
#include <vpx/vpx_decoder.h>
#include <vpx/vpx_encoder.h>

#define MOST_SPATIAL 5
#define INTER_LAYER_ALWAYS 0
#define INTER_LAYER_IN_KEYFRAMES 2

/* These three structures are declared again in `library.rs`. */
typedef struct {
    int width, height, spatial, temporal, ratio_num, ratio_den, is_key_only, is_lossless, speed;
} Setup;

typedef struct {
    const uint8_t *bytes;
    size_t length;
    /* For each spatial layer, a bit for each buffer that it reads, and for each that it replaces. */
    int reads[MOST_SPATIAL], writes[MOST_SPATIAL];
} Coded;

typedef struct {
    int width, height;
    const uint8_t *planes[3];
    int strides[3];
} Decoded;

typedef struct {
    vpx_codec_ctx_t codec;
    vpx_codec_enc_cfg_t config;
    vpx_svc_extra_cfg_t layers;
    Setup setup;
    vpx_codec_pts_t frame;
} Encoder;

static int has_layers(const Setup *setup) { return setup->spatial * setup->temporal > 1; }

static void configure_layers(Encoder *encoder) {
    static const int modes[] = {VP9E_TEMPORAL_LAYERING_MODE_NOLAYERING, VP9E_TEMPORAL_LAYERING_MODE_0101,
                                VP9E_TEMPORAL_LAYERING_MODE_0212};
    const Setup *setup = &encoder->setup;
    vpx_codec_enc_cfg_t *config = &encoder->config;
    config->ss_number_layers = setup->spatial;
    config->ts_number_layers = setup->temporal;
    config->temporal_layering_mode = encoder->layers.temporal_layering_mode = modes[setup->temporal - 1];
    /* The quantizers are given for each frame, so the rates only have to be ample. */
    config->rc_target_bitrate = 100000 * setup->spatial * setup->temporal;
    int num = 1, den = 1;
    for (int spatial = setup->spatial - 1; spatial >= 0; spatial--) {
        encoder->layers.scaling_factor_num[spatial] = num;
        encoder->layers.scaling_factor_den[spatial] = den;
        encoder->layers.speed_per_layer[spatial] = setup->speed;
        num *= setup->ratio_num;
        den *= setup->ratio_den;
        for (int temporal = 0; temporal < setup->temporal; temporal++) {
            config->ts_rate_decimator[temporal] = 1 << (setup->temporal - 1 - temporal);
            config->layer_target_bitrate[spatial * setup->temporal + temporal] = 100000 * (temporal + 1);
        }
    }
}

void layercast_encoder_free(Encoder *encoder) {
    vpx_codec_destroy(&encoder->codec);
    free(encoder);
}

Encoder *layercast_encoder_new(const Setup *setup) {
    Encoder *encoder = calloc(1, sizeof *encoder);
    if (!encoder) return NULL;
    encoder->setup = *setup;
    vpx_codec_ctx_t *codec = &encoder->codec;
    vpx_codec_enc_cfg_t *config = &encoder->config;
    int failed = vpx_codec_enc_config_default(vpx_codec_vp9_cx(), config, 0);
    config->g_w = setup->width;
    config->g_h = setup->height;
    config->g_threads = 1;
    config->g_lag_in_frames = 0;
    /* A frame then depends on nothing but the pictures that it reads. */
    config->g_error_resilient = !setup->is_lossless;
    config->rc_end_usage = VPX_CBR;
    config->rc_dropframe_thresh = 0;
    config->kf_mode = VPX_KF_DISABLED;
    config->kf_min_dist = config->kf_max_dist = 1 << 20;
    configure_layers(encoder);
    failed = failed || vpx_codec_enc_init(codec, vpx_codec_vp9_cx(), config, 0);
    failed = failed || vpx_codec_control(codec, VP8E_SET_CPUUSED, setup->speed);
    failed = failed || vpx_codec_control(codec, VP9E_SET_AQ_MODE, 0);
    failed = failed || vpx_codec_control(codec, VP9E_SET_LOSSLESS, setup->is_lossless);
    if (has_layers(setup)) {
        int inter_layer = setup->is_key_only ? INTER_LAYER_IN_KEYFRAMES : INTER_LAYER_ALWAYS;
        failed = failed || vpx_codec_control(codec, VP9E_SET_SVC, 1);
        failed = failed || vpx_codec_control(codec, VP9E_SET_SVC_INTER_LAYER_PRED, inter_layer);
        failed = failed || vpx_codec_control(codec, VP9E_SET_SVC_GF_TEMPORAL_REF, 0);
    }
    if (failed) {
        layercast_encoder_free(encoder);
        return NULL;
    }
    return encoder;
}

static int set_quantizers(Encoder *encoder, const int *quantizers) {
    const Setup *setup = &encoder->setup;
    if (setup->is_lossless) return 0;
    if (!has_layers(setup)) {
        encoder->config.rc_min_quantizer = encoder->config.rc_max_quantizer = quantizers[0];
        return vpx_codec_enc_config_set(&encoder->codec, &encoder->config);
    }
    for (int layer = 0; layer < setup->spatial * setup->temporal; layer++) {
        encoder->layers.min_quantizers[layer] = encoder->layers.max_quantizers[layer] = quantizers[layer / setup->temporal];
    }
    return vpx_codec_control(&encoder->codec, VP9E_SET_SVC_PARAMETERS, &encoder->layers);
}

static int find_references(Encoder *encoder, Coded *coded) {
    coded->reads[0] = coded->writes[0] = 1;
    if (!has_layers(&encoder->setup)) return 0;
    vpx_svc_ref_frame_config_t found;
    memset(&found, 0, sizeof found);
    if (vpx_codec_control(&encoder->codec, VP9E_GET_SVC_REF_FRAME_CONFIG, &found)) return 1;
    for (int spatial = 0; spatial < encoder->setup.spatial; spatial++) {
        coded->reads[spatial] = (found.reference_last[spatial] ? 1 << found.lst_fb_idx[spatial] : 0) |
                                (found.reference_golden[spatial] ? 1 << found.gld_fb_idx[spatial] : 0) |
                                (found.reference_alt_ref[spatial] ? 1 << found.alt_fb_idx[spatial] : 0);
        coded->writes[spatial] = found.update_buffer_slot[spatial];
    }
    return 0;
}

/* Takes a picture as I420 and a quantizer for each spatial layer. The bytes last until the next call. Returns 0 on success. */
int layercast_encode(Encoder *encoder, const uint8_t *samples, int is_key, const int *quantizers, Coded *coded) {
    const int width = encoder->setup.width, height = encoder->setup.height;
    const int half_width = (width + 1) / 2, half_height = (height + 1) / 2;
    vpx_image_t image;
    if (!vpx_img_wrap(&image, VPX_IMG_FMT_I420, width, height, 1, (uint8_t *)samples)) return 1;
    /* libvpx would round an odd size up. */
    image.planes[1] = image.planes[0] + width * height;
    image.planes[2] = image.planes[1] + half_width * half_height;
    image.stride[0] = width;
    image.stride[1] = image.stride[2] = half_width;
    if (set_quantizers(encoder, quantizers)) return 1;
    if (vpx_codec_encode(&encoder->codec, &image, encoder->frame++, 1, is_key ? VPX_EFLAG_FORCE_KF : 0, VPX_DL_REALTIME)) {
        return 1;
    }
    vpx_codec_iter_t place = NULL;
    const vpx_codec_cx_pkt_t *packet = vpx_codec_get_cx_data(&encoder->codec, &place);
    if (!packet || packet->kind != VPX_CODEC_CX_FRAME_PKT) return 1;
    coded->bytes = packet->data.frame.buf;
    coded->length = packet->data.frame.sz;
    if (find_references(encoder, coded)) return 1;
    if (packet->data.frame.flags & VPX_FRAME_IS_KEY) {
        coded->reads[0] = 0;
        coded->writes[0] = 0xff;
    }
    return 0;
}

void layercast_decoder_free(vpx_codec_ctx_t *decoder) {
    vpx_codec_destroy(decoder);
    free(decoder);
}

vpx_codec_ctx_t *layercast_decoder_new(void) {
    vpx_codec_ctx_t *decoder = calloc(1, sizeof *decoder);
    if (decoder && vpx_codec_dec_init(decoder, vpx_codec_vp9_dx(), NULL, 0)) {
        free(decoder);
        return NULL;
    }
    return decoder;
}

/* Takes one spatial layer of one frame. The planes last until the next call. Returns 0 on success. */
int layercast_decode(vpx_codec_ctx_t *decoder, const uint8_t *bytes, size_t length, Decoded *decoded) {
    if (vpx_codec_decode(decoder, bytes, (unsigned int)length, NULL, 0)) return 1;
    vpx_codec_iter_t place = NULL;
    const vpx_image_t *image = vpx_codec_get_frame(decoder, &place);
    if (!image || image->fmt != VPX_IMG_FMT_I420) return 1;
    decoded->width = image->d_w;
    decoded->height = image->d_h;
    for (int plane = 0; plane < 3; plane++) {
        decoded->planes[plane] = image->planes[plane];
        decoded->strides[plane] = image->stride[plane];
    }
    return 0;
}
