/* Decodes a three-bit repetition code, given as arrays and as model text, and then a stream of
 * rounds, and checks the answers. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "qgbp.h"

static void require(bool condition, const char *what) {
    if (!condition) {
        fprintf(stderr, "failed: %s (last error: %s)\n", what, qgbp_last_error());
        exit(1);
    }
}

static void decode_and_free(QgbpDecoder *decoder) {
    require(decoder != NULL, "create a decoder");
    require(qgbp_decoder_num_checks(decoder) == 2 && qgbp_decoder_num_errors(decoder) == 3 &&
                qgbp_decoder_num_observables(decoder) == 1,
            "sizes");
    require(qgbp_decoder_num_sectors(decoder) == 1 && qgbp_decoder_num_links(decoder) == 0, "sectors");
    QgbpWorkspace *workspace = qgbp_workspace_new(decoder);

    const uint8_t syndromes[3] = {0x1, 0x3, 0x2};
    uint8_t corrections[3], predictions[3];
    QgbpOutcome outcomes[3];
    require(qgbp_decode(workspace, 3, syndromes, NULL, corrections, predictions, NULL, outcomes) == 0,
            "decode a batch");
    for (int shot = 0; shot < 3; shot++) {
        printf("syndrome %d: correction %d, prediction %d\n", syndromes[shot], corrections[shot],
               predictions[shot]);
        require(outcomes[shot].converged && corrections[shot] == 1 << shot, "corrections");
        require(predictions[shot] == (shot == 0), "predictions");
    }

    /* With the last two bits erased, they are the likelier cause of the first syndrome. */
    const double erased[3] = {0.1, 0.5, 0.5};
    float posteriors[3];
    require(qgbp_decode(workspace, 1, syndromes, erased, corrections, NULL, posteriors, NULL) == 0,
            "decode with priors");
    require(corrections[0] == 0x6 && posteriors[0] > 0 && posteriors[2] < 0, "erasures");

    /* One error has the first syndrome, and so have the other two together. Each weighs ln 9. */
    double weight, gap;
    require(qgbp_decode_weighted(workspace, 1, syndromes, NULL, NULL, predictions, NULL, &weight, &gap,
                                 NULL) == 0,
            "decode with gaps");
    require(weight > 2.19 && weight < 2.2 && gap > 2.19 && gap < 2.2, "weight and gap");

    /* Shots that fire the second check are discarded. The empty one is the safest. */
    const uint8_t second = 0x2;
    uint8_t marked = 0xff;
    double confidences[3];
    bool discarded[3];
    QgbpBatch batch = {.size = sizeof batch, .shots = 3, .syndromes = (const uint8_t[]){0x0, 0x1, 0x3}};
    batch.postselected = &second;
    batch.discarded = discarded;
    batch.confidences = confidences;
    require(qgbp_decode_batch(workspace, &batch) == 0, "decode with postselection");
    require(!discarded[0] && !discarded[1] && discarded[2], "discards");
    require(confidences[0] > confidences[1] && confidences[1] > confidences[2], "confidences");
    require(qgbp_decoder_postselected_checks(decoder, &marked) == 0 && marked == 0, "coordinates");

    /* Only the second of two equal shots has its last two bits erased. */
    QgbpPriorChanges changes = {2, (const uint32_t[]){1, 2}, erased + 1, (const size_t[]){0, 0, 2}};
    batch = (QgbpBatch){.size = sizeof batch, .shots = 2, .syndromes = (const uint8_t[]){0x1, 0x1}};
    batch.prior_changes = &changes;
    batch.corrections = corrections;
    require(qgbp_decode_batch(workspace, &batch) == 0, "decode with changed priors");
    require(corrections[0] == 0x1 && corrections[1] == 0x6, "changed priors");
    batch.size = 0;
    require(qgbp_decode_batch(workspace, &batch) == -1, "refuse a batch without its size");

    require(qgbp_decode(workspace, 1, NULL, NULL, NULL, NULL, NULL, NULL) == -1, "refuse NULL");
    qgbp_workspace_free(workspace);
    qgbp_decoder_free(decoder);
}

/* One check that is measured again and again. In the fourth round its qubit flips. */
static void stream_and_free(QgbpStream *stream) {
    require(stream != NULL && qgbp_stream_num_observables(stream) == 1, "create a stream");
    const size_t rounds = qgbp_stream_num_rounds(stream);
    uint8_t flips = 0, fired = 1;
    require(qgbp_stream_push(stream, 1, &fired) == 0, "push a round");
    require(qgbp_stream_request_scores(stream, true, true) == -1, "refuse a late request");
    qgbp_stream_reset(stream);
    require(qgbp_stream_request_scores(stream, true, true) == 0, "request scores");
    require(qgbp_stream_push(stream, 0, &fired) == -1 && strstr(qgbp_last_error(), "width"),
            "refuse a wrong width");
    for (size_t round = 0; round < rounds; round++) {
        size_t check;
        const size_t width = qgbp_stream_round_checks(stream, round, &check);
        fired = check == 3;
        require(qgbp_stream_push(stream, width, &fired) == 0, "push a round");
        require(qgbp_stream_predictions(stream, &flips) == 0, "read the flips so far");
        require(flips == (qgbp_stream_committed_rounds(stream) > 3), "committed flips");
    }
    QgbpOutcome outcome;
    require(qgbp_stream_finish(stream, &flips, &outcome) == 0 && outcome.converged && flips == 1,
            "finish");
    double weight, confidence;
    require(qgbp_stream_scores(stream, &weight, &confidence) == 0 && weight > 2.19 && weight < 2.2,
            "scores");

    /* The qubit is known to flip in the first round and in no other, however late that shows. */
    for (size_t round = 0; round < rounds; round++) {
        size_t errors[2];
        const size_t count = qgbp_stream_round_errors(stream, round, errors);
        const uint32_t flip = count > 0 ? (uint32_t)errors[0] : 0;
        const QgbpPriorChanges known = {count > 0, &flip, (const double[]){round == 0}, NULL};
        fired = round == rounds - 1;
        require(qgbp_stream_push_with_changes(stream, 1, &fired, &known) == 0, "push changed priors");
    }
    require(qgbp_stream_finish(stream, &flips, &outcome) == 0 && outcome.converged && flips == 1,
            "finish with changed priors");
    qgbp_stream_free(stream);
}

/* One qubit is measured for as long as the caller likes. It flips once, and is misread once. */
static void stream_measurements(const char *model) {
    QgbpStream *stream = qgbp_stream_open_ended(model, "window=4 commit=2", 1);
    require(qgbp_stream_least_checks(stream) < 30, "a short shot will do");
    const char *map = "measure 1\ndetector -1\nrepeat 5 {\nmeasure 1\ndetector -1 -2\n}\n"
                      "measure 1\ndetector -1 -2\nobservable 0 -1\n";
    require(qgbp_stream_use_measurements(stream, map) == 0, "take a measurement map");
    for (size_t rounds = 41; rounds < 44; rounds++) {
        for (size_t round = 0; round < rounds; round++) {
            const uint8_t result = round >= 7 && round != 20;
            require(qgbp_stream_push_measurements(stream, 1, &result) == 0, "push a measurement");
        }
        uint8_t corrected = 1;
        require(qgbp_stream_finish(stream, &corrected, NULL) == 0 && corrected == 0, "correct it");
    }
    qgbp_stream_free(stream);
}

int main(void) {
    const QgbpMatrix checks = {2, 3, (const uint32_t[]){0, 2, 4}, (const uint32_t[]){0, 1, 1, 2}};
    const QgbpMatrix observables = {1, 3, (const uint32_t[]){0, 1}, (const uint32_t[]){0}};
    const double priors[3] = {0.1, 0.1, 0.1};
    decode_and_free(qgbp_decoder_from_matrix(&checks, priors, &observables, NULL));

    const char *model = "error(0.1) D0 L0\nerror(0.1) D0 D1\nerror(0.1) D1\n";
    decode_and_free(qgbp_decoder_from_dem(model, "preset=bp iterations=20"));

    const char *memory = "repeat 200 {\nerror(0.1) D0 L0\nerror(0.01) D0 D1\nshift_detectors 1\n}\n";
    QgbpDecoder *decoder = qgbp_decoder_from_dem(memory, "window=4 commit=2");
    require(qgbp_decoder_window(decoder) == 4, "windows");
    stream_and_free(qgbp_stream_new(decoder, 1));
    qgbp_decoder_free(decoder);
    stream_and_free(qgbp_stream_from_dem(memory, "window=4 commit=2", 1));
    stream_measurements(memory);

    /* Two patches, each with its times 0 and 1. */
    const char *patches = "detector(0,0,0) D0\ndetector(0,0,1) D1\ndetector(1,0,0) D2\ndetector(1,0,1) D3\n"
                          "error(0.1) D0 D1 L0\nerror(0.1) D2 D3\n";
    QgbpStream *listed = qgbp_stream_from_dem(patches, NULL, 1);
    QgbpStream *by_time = qgbp_stream_from_dem(patches, "round_order=time", 1);
    size_t first[4];
    require(qgbp_stream_warning(listed) != NULL && qgbp_stream_warning(by_time) == NULL, "warn");
    require(qgbp_stream_round_checks(by_time, 0, first) == 2 && first[1] == 2, "rounds by time");
    qgbp_stream_free(listed);
    qgbp_stream_free(by_time);

    require(qgbp_decoder_from_dem("error(2) D0", NULL) == NULL, "refuse a bad model");
    require(strstr(qgbp_last_error(), "line 1") != NULL, "name the line");
    return 0;
}
